"""The simulations of simulations.pccp as plain Python. Each function makes one run."""

import random


def battle() -> int:
    attackers, defenders = 20, 15
    while attackers and defenders:
        if random.randint(1, 6) > random.randint(1, 6):
            defenders -= 1
        else:
            attackers -= 1
    return int(defenders == 0)


def queue() -> int:
    length = longest = 0
    for _ in range(100):
        length = max(0, length + random.randint(0, 3) - random.choices(range(4), [1, 1, 3, 3])[0])
        longest = max(longest, length)
    return longest


def birthday() -> int:
    return int(len({random.randint(1, 365) for _ in range(23)}) < 23)


def circle() -> int:
    return int(random.random() ** 2 + random.random() ** 2 < 1)


def hand() -> int:
    deck = list(range(1, 53))
    random.shuffle(deck)
    return sum(card <= 4 for card in deck[:5])


def craps() -> int:
    point = random.randint(1, 6) + random.randint(1, 6)
    if point in (2, 3, 7, 11, 12):
        return int(point in (7, 11))
    while True:
        throw = random.randint(1, 6) + random.randint(1, 6)
        if throw in (point, 7):
            return int(throw == point)


def project() -> int:
    design, launch = random.randint(5, 15), random.randint(1, 8)
    server, data = random.randint(10, 40), random.randint(3, 12)
    client, manual = random.randint(15, 35), random.randint(2, 10)
    return design + max(server + data, client + manual) + launch


def roulette() -> int:
    purse, spins = 5, 0
    while 0 < purse < 12:
        purse += 1 if random.random() < 18 / 37 else -1
        spins += 1
    return spins


def shop() -> int:
    stock, lost = 12, 0
    for _ in range(30):
        [demand] = random.choices(range(7), [1, 3, 5, 5, 3, 2, 1])
        lost += max(0, demand - stock)
        stock = stock - demand if stock - demand >= 4 else 12
    return lost


def claims() -> int:
    time, paid = random.expovariate(20), 0.0
    while time <= 1:
        paid += random.lognormvariate(1, 0.8)
        time += random.expovariate(20)
    return int(paid > 100)
