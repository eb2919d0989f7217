"""What CPN Tools offers that has no meaning in an untimed state space, with the reason."""

RANDOM = "a random function gives no repeatable state space"
TIME = "it needs model time"
EFFECT = "it has a side effect"
FILES = "input and output are side effects"
SIMULATOR = "it belongs to the simulator of CPN Tools"

_NAMES = {
    RANDOM: "random discrete uniform bernoulli binomial chisq erlang exponential normal poisson "
    "student rayleigh weibull gamma beta get_ran",
    TIME: "time intTime realTime tod time_of_day @+ @++ @@ @@+ +++ ---",
    EFFECT: ":= inc dec",
    FILES: "print use",
    SIMULATOR: "step inst",
}
_STRUCTURES = {
    RANDOM: "Random Rand CPN'Random",
    TIME: "Time Timer Date ModelTime CPN'Time",
    EFFECT: "Array Array2",
    FILES: "TextIO BinIO OS",
    SIMULATOR: "Mark CPN'Sim CPN'Replications",
}

NAMES = {name: reason for reason, names in _NAMES.items() for name in names.split()}
STRUCTURES = {name: reason for reason, names in _STRUCTURES.items() for name in names.split()}
