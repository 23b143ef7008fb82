from csched._core.construct.heuristic import Heuristic
from csched._core.construct.shop import Shop

class Annealing(Heuristic):
    def __init__(
        self,
        shop: Shop,
        seed: int,
        orders: list[int],
        levels: list[int],
        reversible: bool,
        first_round: int,
    ) -> None: ...
