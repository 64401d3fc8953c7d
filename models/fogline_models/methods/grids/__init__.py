"""Events in thermal-camera frames and gridded time series (Liu 2018, chapter 3)."""
