"""The driver of every model, and the searches for stock: frontiers and pricing."""
