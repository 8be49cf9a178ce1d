"""Text, tables and series as people and other programs write them."""
