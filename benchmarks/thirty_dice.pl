% Thirty dice whose sum is at least 100. The constraints are posted once, outside the timing.
:- use_module(library(clpfd)).

throw(each, Dice) :- maplist(random_between(1, 6), Dice).
throw(together, Dice) :- same_length(Dice, Faces), throw(each, Faces), Dice = Faces.

% Prints the seconds that the runs and their tally take.
main(How, Runs) :-
    length(Dice, 30), Dice ins 1..6, sum(Dice, #>=, 100),
    get_time(Start),
    findall(Dice, (between(1, Runs, _), throw(How, Dice)), Stores),
    msort(Stores, Sorted), clumped(Sorted, _),
    get_time(End), Seconds is End - Start, print(Seconds).
