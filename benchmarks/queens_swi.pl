:- use_module(library(clpfd)).

safe([]).
safe([Q | Qs]) :- misses(Qs, Q, 1), safe(Qs).

misses([], _, _).
misses([R | Rs], Q, Gap) :-
    Q #\= R, abs(Q - R) #\= Gap, Next is Gap + 1, misses(Rs, Q, Next).

diagonals([], _, [], []).
diagonals([Q | Qs], I, [Up | Ups], [Down | Downs]) :-
    Up #= Q + I, Down #= Q - I, Next is I + 1, diagonals(Qs, Next, Ups, Downs).

apart(pairs, Qs) :- safe(Qs).
apart(all_different, Qs) :- diagonals(Qs, 1, Ups, Downs), maplist(all_different, [Qs, Ups, Downs]).

queens(Model, N, Qs) :- length(Qs, N), Qs ins 1..N, apart(Model, Qs), labeling([ff], Qs).

% Prints the CPU seconds that finding all solutions takes.
main(Model, N, Expected) :-
    Start is cputime, findall(Qs, queens(Model, N, Qs), All), End is cputime,
    length(All, Expected), Seconds is End - Start, print(Seconds).
