"""What a method is, and the bases that most of them build on."""
