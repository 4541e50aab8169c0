"""What a node's update computes, on vectors: from the datapath's graphs, or their float twins."""
