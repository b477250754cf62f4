"""What the tasks return. Each class holds its findings, and asks `mse.reports` to show them."""
