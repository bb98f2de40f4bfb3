"""The clinic's server: nights arrive from bedsides, and are analysed, reviewed and signed."""
