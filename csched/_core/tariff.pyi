from csched._core.steps import Steps

class Tariff(Steps):
    def between(self, start: int, end: int) -> int: ...
