"""The example company, its made-up traffic, and the demonstration that bills it. Internal."""
