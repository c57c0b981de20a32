"""Small facts about whole numbers that hardware sizes rest on."""


def power_of_two(count: int) -> int:
    """The least that is no smaller, and at least two."""
    return 1 << max(1, (count - 1).bit_length())


def growth(gain: int) -> int:
    """Bits that a word gains when it is multiplied by `gain`."""
    return (gain - 1).bit_length()


def signed_width(*values: int) -> int:
    """Bits that hold each of these in two's complement."""
    return max((value if value >= 0 else ~value).bit_length() for value in values) + 1


def prime_factors(number: int) -> list[int]:
    """Rising, each as often as it divides."""
    factors, prime = [], 2
    while number > 1:
        prime = prime if prime * prime <= number else number
        while number % prime == 0:
            factors.append(prime)
            number //= prime
        prime += 1
    return factors


def divisors(count: int, most: int) -> list[int]:
    """Those of `count` up to `most`, rising."""
    return [divisor for divisor in range(1, min(count, most) + 1) if count % divisor == 0]
