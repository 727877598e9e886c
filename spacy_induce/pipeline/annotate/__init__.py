"""From a grammar's trees to tokens and Docs."""
