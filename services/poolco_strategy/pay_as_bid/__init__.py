"""Pay-as-bid offers under price risk, after Rajabi Mashhadi, Sadeh and Latifi."""
