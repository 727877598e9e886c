"""What field linguists have: glossed texts, transcriptions, tables of sentences, dictionaries."""
