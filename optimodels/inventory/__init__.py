"""What the stock models share: the network, a plan, the targets, and what a plan costs."""
