safe([]).
safe([Q | Qs]) :- misses(Qs, Q, 1), safe(Qs).

misses([], _, _).
misses([R | Rs], Q, Gap) :-
    Q #\= R, Q #\= R + Gap, Q + Gap #\= R, Next is Gap + 1, misses(Rs, Q, Next).

% The falling diagonals are shifted by N, since a domain holds no negative value.
diagonals([], _, _, [], []).
diagonals([Q | Qs], N, I, [Up | Ups], [Down | Downs]) :-
    Shift is N - I, Up #=# Q + I, Down #=# Q + Shift,
    Next is I + 1, diagonals(Qs, N, Next, Ups, Downs).

apart(pairs, _, Qs) :- safe(Qs).
apart(all_different, N, Qs) :-
    diagonals(Qs, N, 1, Ups, Downs), maplist(fd_all_different, [Qs, Ups, Downs]).

queens(Model, N, Qs) :-
    length(Qs, N), fd_domain(Qs, 1, N), apart(Model, N, Qs), fd_labeling(Qs, [variable_method(ff)]).

% Prints the CPU seconds that finding all solutions takes. The clock is coarse, so it does so
% 20 times.
main :-
    argument_list([Model | Words]), maplist(number_atom, [N, Expected], Words),
    cpu_time(Start),
    forall(between(1, 20, _), (findall(Qs, queens(Model, N, Qs), All), length(All, Expected))),
    cpu_time(End), Seconds is (End - Start) / 20000, write(Seconds).

:- initialization(main).
