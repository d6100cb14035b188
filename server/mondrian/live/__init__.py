"""What sounds when: from text to the orders that the player gets."""
