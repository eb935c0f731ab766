"""Compiles the kernels for one kind of floor: `python kernels.py classic|general`."""

import sys
from pathlib import Path


def compile_for(general):
    from shops import mixed_shop, random_shop, under_way

    import gphh
    from gphh.engine.decisions import record_decisions
    from gphh.shop.orders import OrderBook

    rule, shop = gphh.load_rule("spt"), mixed_shop(0) if general else random_shop(0)
    record_decisions(under_way(shop, 0), rule, count=1).choices(rule)
    small = {"scenario": "setup-short" if general else "wt095", "jobs": 20, "warmup": 0}
    for preset in ("paper", "best"):
        gphh.plan(rule, preset=preset, iterations=2, **small)
    gphh.plan("drl-wt095", planner="none", **small)
    if not general:
        gphh.solve(OrderBook.of(shop, name="shop"), seconds=0.01, workers=1)


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2]))
    compile_for(sys.argv[1] == "general")
