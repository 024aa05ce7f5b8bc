"""The next weeks: a pipeline that starts empty today, and a stock that grows as the units that are away arrive.

Time is the depot's. What it lacks on day u, a station feels its days of transit later, and then exactly as in a steady
network whose routes all end within u days. So any policy can evaluate a day, and no new formula is needed.
"""
