"""What serves only stored models, stored files or released import paths. Add nothing new here."""
