"""Pictures, pages, terminal text and output folders. Nothing here knows a model."""
