"""Evolves a rule on a small budget, and sees how it does in a busier shop than its own."""

import gphh

evolution = gphh.evolve(scenario="wt085", jobs=1000, warmup=300, population=48, generations=6)
print(evolution)
for member in evolution.front:
    print(f"{member.rule.nodes:3} nodes, {member.test:.3f} of spt: {member.rule}")

print(gphh.compare(evolution.rule, "atc", "holthaus2", scenario="wt095", instances=10))
evolution.rule.save("evolved.sym")
