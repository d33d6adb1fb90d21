"""What people read of a result: its summary, and the folder with its tables, pictures and page."""
