:- use_module(library(clpfd)).

safe([]).
safe([Q | Qs]) :- misses(Qs, Q, 1), safe(Qs).

misses([], _, _).
misses([R | Rs], Q, Gap) :-
    Q #\= R, abs(Q - R) #\= Gap, Next is Gap + 1, misses(Rs, Q, Next).

queens(N, Qs) :- length(Qs, N), Qs ins 1..N, safe(Qs), labeling([ff], Qs).

% Prints the seconds that finding all solutions takes.
main(N, Expected) :-
    get_time(Start), findall(Qs, queens(N, Qs), All), get_time(End),
    length(All, Expected), Seconds is End - Start, print(Seconds).
