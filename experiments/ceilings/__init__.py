"""How many parking nights any policy with a lookahead could solve."""
