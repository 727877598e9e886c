"""Small models that read frozen word vectors, and add their scores to those of another model.

Vectors are float16[words, bands, width]. A band is the mean of some of an encoder's layers.
"""
