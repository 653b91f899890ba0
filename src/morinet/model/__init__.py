"""What a network is: its nodes and graph, promoters, their expansion and recognition."""
