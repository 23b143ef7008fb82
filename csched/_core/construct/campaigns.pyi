from csched._core.construct.heuristic import Heuristic
from csched._core.construct.shop import Shop

class Campaigns(Heuristic):
    def __init__(self, shop: Shop, seed: int, first_round: int) -> None: ...
