"""EDF and BDF, as others write them and as eegwatch records them."""
