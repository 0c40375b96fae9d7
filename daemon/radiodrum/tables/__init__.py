"""Reading tables of numbers and lists of times, as programs and people write them."""
