% One request makes three draws u = U / 4096, and finds all the dice that win with them.
% The grid is coarse so that no product overflows GNU Prolog's integers.

% The face is one more than the number of cuts with before <= u * (before + after).
throw(Cuts, Face) :-
    random(0, 4096, U), maplist(passed(U), Cuts, [A, B, C, D, E]), Face #= 1 + A + B + C + D + E.

passed(U, Before - After, Flag) :- V is 4096 - U, Flag #<=> (V * Before #=< U * After).

winner(Wmax, Weights) :-
    Weights = [W1, W2, W3, W4, W5, W6], fd_domain(Weights, 0, Wmax),
    2 * W1 #= W6, 2 * W2 #= W5, 2 * W4 #= W3,
    B2 #= W1 + W2, B3 #= B2 + W3, B4 #= B3 + W4, B5 #= B4 + W5, B5 + W6 #> 0,
    A4 #= W5 + W6, A3 #= W4 + A4, A2 #= W3 + A3, A1 #= W2 + A2,
    Faces = [X, Y, Z], fd_domain(Faces, 1, 6), fd_all_different(Faces), X + Y + Z #= 7,
    maplist(throw([W1 - A1, B2 - A2, B3 - A3, B4 - A4, B5 - W6]), Faces),
    fd_labeling(Faces), fd_labeling(Weights).

% Prints the CPU seconds that one request takes.
main :-
    argument_list(Words), maplist(number_atom, [Wmax, Requests], Words),
    set_seed(1), cpu_time(Start),
    forall(between(1, Requests, _), findall(Weights, winner(Wmax, Weights), _)),
    cpu_time(End), Seconds is (End - Start) / (1000 * Requests), write(Seconds).

:- initialization(main).
