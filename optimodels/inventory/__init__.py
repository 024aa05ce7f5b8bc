"""What the stock models share: the network, a plan, the targets, and an evaluator for each resupply policy."""
