"""What any layer may use. It knows none of them."""
