"""What is typed beside an input: every option, declared once, and how its value is read."""
