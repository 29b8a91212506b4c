safe([]).
safe([Q | Qs]) :- misses(Qs, Q, 1), safe(Qs).

misses([], _, _).
misses([R | Rs], Q, Gap) :-
    Q #\= R, Q #\= R + Gap, Q + Gap #\= R, Next is Gap + 1, misses(Rs, Q, Next).

queens(N, Qs) :-
    length(Qs, N), fd_domain(Qs, 1, N), safe(Qs), fd_labeling(Qs, [variable_method(ff)]).

% Prints the seconds that finding all solutions takes. The clock is coarse, so it does so 20 times.
main :-
    argument_list(Words), maplist(number_atom, [N, Expected], Words),
    real_time(Start),
    forall(between(1, 20, _), (findall(Qs, queens(N, Qs), All), length(All, Expected))),
    real_time(End), Seconds is (End - Start) / 20000, write(Seconds).

:- initialization(main).
