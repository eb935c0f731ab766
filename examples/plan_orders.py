"""Plans the sample orders from the floor as it is, names the late ones, and writes the lists."""

from importlib.resources import files

import gphh

orders, shop = (
    str(files("gphh.data") / name) for name in ("sample-orders.csv", "sample-shop.toml")
)
plan = gphh.plan("atc", orders=orders, shop=shop, now="2027-03-02 08:30")
print(plan)
for late in plan.late_jobs:
    print(f"Order {late.job} is due {late.due}, ends {late.finish}, and waits at {late.waits_at}.")

at_the_saw = [booking for booking in plan.schedule if booking.machine == "Saw"]
print("The saw's list:", *(each.job for each in sorted(at_the_saw, key=lambda each: each.start)))
plan.save(out="plan.xlsx", report="plan.html")
