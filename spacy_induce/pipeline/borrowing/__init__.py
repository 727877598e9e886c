"""Learning from other languages' treebanks: `pretrain`, and the setting `borrow`."""
