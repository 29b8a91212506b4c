"""pccp inside a Python program: parse once, then pass data in and get plain values back."""

import pccp

SHIPMENT = pccp.parse("""
    :- use(lists).

    % Which parcels go on the van?
    load(Weights, Prices, Capacity, Taken, Income) :-
        same_length(Weights, Taken) || Taken ins 0..1 ||
        dot(Weights, Taken, Weight) || Weight <= Capacity || dot(Prices, Taken, Income).

    % Each parcel that is taken is late one time in ten.
    late(Taken, Count) :-
        same_length(Taken, Flags) || Count = sum(Flags) ||
        forall(I in 1..length(Taken), choose(Flags[I], [1, 0] - [Taken[I], 9])).

    ?- load(_Weights, _Prices, 15, Taken, Income).
""")

parcels = {"_Weights": [12, 2, 1, 4, 1], "_Prices": [4, 2, 1, 10, 2]}
best = next(SHIPMENT.solve(maximize="Income", bind=parcels))
print(best)

delays = SHIPMENT.run(goal="late(_Taken, Late)", bind={"_Taken": best["Taken"]}, exact=True)
print("two or more are late with probability", delays.probability("Late >= 2").lower)

# $ python examples/embedding.py
# {'Taken': [0, 1, 1, 1, 1], 'Income': 15}
# two or more are late with probability 523/10000
