"""What the stock models share above the search: opening a job, the replay of a history, and reporting."""
