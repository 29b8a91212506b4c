"""Three spellings of each problem that `optima` measures, and a model of it for MiniZinc."""

_JOBS = """:- param(Mach). :- param(Dur).
?- _NJ = length(Dur), _NM = length(Dur[1]), _H = sum([sum(R) for R in Dur]),
   length(S, _NJ), forall(Row in S, (length(Row, _NM), Row ins 0.._H)),
"""
_IN_ORDER = """forall(J in 1.._NJ, K in 2.._NM, S[J][K - 1] + Dur[J][K - 1] <= S[J][K]),
   Cost = max([S[J][_NM] + Dur[J][_NM] for J in 1.._NJ]), minimize(Cost),
"""
_SAME_MACHINE = (
    "forall(J in 1.._NJ, I in J + 1.._NJ, K in 1.._NM, L in 1.._NM, if Mach[J][K] = Mach[I][L] then"
)
_PROJECT = """:- param(Dur). :- param(Use). :- param(Cap). :- param(Arcs).
?- _N = length(Dur), length(S, _N), S ins 0..sum(Dur), minimize(Cost),
   forall([A, B] in Arcs, S[A] + Dur[A] <= S[B]),
"""
_KNAPSACK = ":- param(W). :- param(V). :- param(Cap).\n"

SPELLINGS = {
    "job shop": {
        "global": f"""{_JOBS} {_IN_ORDER} forall(M in 0.._NM - 1, disjunctive(
            [S[J][K] for J in 1.._NJ for K in 1.._NM if Mach[J][K] = M],
            [Dur[J][K] for J in 1.._NJ for K in 1.._NM if Mach[J][K] = M])).""",
        "pairs": f"""{_JOBS} {_IN_ORDER} {_SAME_MACHINE}
            S[J][K] + Dur[J][K] <= S[I][L] or S[I][L] + Dur[I][L] <= S[J][K]).""",
        "ends": f"""overlap(A, EndA, B, EndB) :- A < EndB, B < EndA.
            {_JOBS} _E = [[S[J][K] + Dur[J][K] for K in 1.._NM] for J in 1.._NJ],
            forall(J in 1.._NJ, K in 2.._NM, S[J][K] >= _E[J][K - 1]),
            forall(Row in _E, Cost >= Row[_NM]), minimize(Cost),
            {_SAME_MACHINE} not overlap(S[J][K], _E[J][K], S[I][L], _E[I][L])).""",
    },
    "project": {
        "global": f"""{_PROJECT} Cost = S[_N],
            forall(R in 1..length(Cap), cumulative(S, Dur, Use[R], Cap[R])).""",
        "at starts": f"""{_PROJECT} Cost = max([S[I] + Dur[I] for I in 1.._N]),
            forall(R in 1..length(Cap), J in 1.._N, sum([Use[R][I] * (S[I] <= S[J] and
            S[J] < S[I] + Dur[I]) for I in 1.._N if Use[R][I] > 0]) <= Cap[R]).""",
        "at times": f"""{_PROJECT} Cost = S[_N],
            forall(R in 1..length(Cap), T in 0..sum(Dur), sum([Use[R][I] * (S[I] <= T and
            T < S[I] + Dur[I]) for I in 1.._N if Use[R][I] > 0]) <= Cap[R]).""",
    },
    "tour": {
        "global": """:- param(N). :- param(Dist). ?- length(Next, N), circuit(Next),
            Cost = sum([Dist[I][Next[I]] for I in 1..N]), minimize(Cost).""",
        "arcs": """:- param(N). :- param(Dist). ?- length(Next, N), circuit(Next),
            Cost = sum([Dist[I][J] * (Next[I] = J) for I in 1..N for J in 1..N]),
            minimize(Cost).""",
        "in order": """:- param(N). :- param(Dist). ?- length(P, N), P ins 1..N, P[1] = 1,
            all_different(P), Cost = sum([Dist[P[I]][P[I mod N + 1]] for I in 1..N]),
            minimize(Cost).""",
    },
    "knapsack": {
        "dot": f""":- use(lists). {_KNAPSACK} ?- length(Take, length(W)), Take ins 0..1,
            dot(W, Take, _Load), _Load <= Cap, dot(V, Take, Cost), maximize(Cost).""",
        "filters": f"""{_KNAPSACK} ?- _N = length(W), length(Take, _N), Take ins {{yes, no}},
            sum([W[I] for I in 1.._N if Take[I] = yes]) <= Cap,
            Cost = sum([V[I] for I in 1.._N if Take[I] = yes]), maximize(Cost).""",
        "recursion": f"""{_KNAPSACK} pack([], [], [], 0, 0).
            pack([A | As], [B | Bs], [T | Ts], Load, Gain) :- T in 0..1, pack(As, Bs, Ts, L, G),
                if T = 1 then (Load = L + A, Gain = G + B) else (Load = L, Gain = G).
            ?- length(Take, length(W)), pack(W, V, Take, _Load, Cost), _Load <= Cap,
               maximize(Cost).""",
    },
}

MINIZINC = {
    "job shop": """include "disjunctive.mzn"; int: NJ; int: NM;
        array[1..NJ, 1..NM] of int: Mach; array[1..NJ, 1..NM] of int: Dur;
        array[1..NJ, 1..NM] of var 0..sum(Dur): S;
        var int: Cost = max(j in 1..NJ)(S[j, NM] + Dur[j, NM]);
        constraint forall(j in 1..NJ, k in 2..NM)(S[j, k - 1] + Dur[j, k - 1] <= S[j, k]);
        constraint forall(m in 0..NM - 1)(disjunctive(
            [S[j, k] | j in 1..NJ, k in 1..NM where Mach[j, k] = m],
            [Dur[j, k] | j in 1..NJ, k in 1..NM where Mach[j, k] = m]));
        solve minimize Cost;""",
    "project": """include "cumulative.mzn"; array[int] of int: Dur; array[int] of int: Cap;
        array[int, int] of int: Use; array[int, 1..2] of int: Arcs;
        array[index_set(Dur)] of var 0..sum(Dur): S; var int: Cost = S[length(Dur)];
        constraint forall(a in index_set_1of2(Arcs))(
            S[Arcs[a, 1]] + Dur[Arcs[a, 1]] <= S[Arcs[a, 2]]);
        constraint forall(r in index_set(Cap))(cumulative(S, Dur, row(Use, r), Cap[r]));
        solve :: int_search(S, smallest, indomain_min) minimize Cost;""",
    "tour": """include "circuit.mzn"; int: N; array[1..N, 1..N] of int: Dist;
        array[1..N] of var 1..N: Next; var int: Cost = sum(i in 1..N)(Dist[i, Next[i]]);
        constraint circuit(Next); solve minimize Cost;""",
    "knapsack": """array[int] of int: W; array[int] of int: V; int: Cap;
        array[index_set(W)] of var 0..1: Take;
        var int: Cost = sum(i in index_set(W))(V[i] * Take[i]);
        constraint sum(i in index_set(W))(W[i] * Take[i]) <= Cap; solve maximize Cost;""",
}
