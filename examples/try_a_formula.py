"""Chooses a constant in a formula of one's own, and tests the choice on other instances."""

import gphh

rules = [gphh.load_rule(f"(PT + {share} * WINQ) / W") for share in (0, 0.1, 0.2, 0.4, 0.8)]
trial = gphh.compare(rules, scenario="wt085", instances=10, seed=1000)
best, _ = min(zip(rules, trial.results, strict=True), key=lambda pair: pair[1].mean)

(test,) = gphh.compare(best, scenario="wt085", instances=20).results
print(f"{best}: {test.ratio:.3f} ± {test.ratio_interval:.3f} of spt, p = {test.p_value:.2g}")
print(gphh.explain(best, scenario="wt085", instances=2))
