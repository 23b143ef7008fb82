"""Plans for plants of continuous runs, from a search over periods whose lengths are free."""
