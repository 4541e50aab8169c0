"""`refmodel check`: does this release still compute what a vector file holds?"""
