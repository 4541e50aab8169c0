"""What a processing unit computes, with no notion of a matrix or a clock."""
