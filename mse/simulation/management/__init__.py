"""What the manager sees, the assessments, and the decision."""
