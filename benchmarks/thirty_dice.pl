% Thirty dice whose sum is at least 100. The constraints are posted once for all runs.
:- use_module(library(clpfd)).

throw(each, Dice) :- maplist(random_between(1, 6), Dice).
throw(together, Dice) :- same_length(Dice, Faces), throw(each, Faces), Dice = Faces.

% Prints the CPU seconds that the constraints, the runs and their tally take.
main(How, Runs) :-
    Start is cputime,
    length(Dice, 30), Dice ins 1..6, sum(Dice, #>=, 100),
    findall(Dice, (between(1, Runs, _), throw(How, Dice)), Stores),
    msort(Stores, Sorted), clumped(Sorted, _),
    Seconds is cputime - Start, print(Seconds).
