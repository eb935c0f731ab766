"""The experiments of the DyRo-MCTS paper (Chen, Mei, Zhang and Zhang), to be run again."""
