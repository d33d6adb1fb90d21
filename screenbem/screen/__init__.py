"""The inflated mesh with its images, regions and sides. One serves every frequency."""
