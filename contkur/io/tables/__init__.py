"""Tables in text, workbooks and .npy files: rings, edges, the powers of nodes, and matrices."""
