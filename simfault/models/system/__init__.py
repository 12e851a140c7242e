"""Components that fail, queue for one repair crew, and improve as they are debugged."""
