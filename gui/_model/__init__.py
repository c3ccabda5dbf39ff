"""Everything that the window knows and does, without Qt. `session.Session` joins the parts."""
