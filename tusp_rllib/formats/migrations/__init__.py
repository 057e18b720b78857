"""What earlier releases stored, changed into today's form as it is read."""
