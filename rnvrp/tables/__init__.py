"""Tables as people save them: of stops, vehicles, speeds, edited routes and recorded drives."""
