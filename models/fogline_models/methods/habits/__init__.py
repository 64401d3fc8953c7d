"""The habits of appliances: when, for how long and in what company each is used."""
