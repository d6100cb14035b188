"""Pictures of a piece, as SVG."""
