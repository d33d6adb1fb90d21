"""Results as datasets and as files, and the folders that hold them."""
