# Follow(A; a): the word a, or the end $, can come right after an A.
#
# Adjacent(X; Y) says that in some rule, only nullable symbols stand between X and Y. Last(A; B) says the same of B and
# the end of a rule for A, and After(B; A -> alpha . beta) of B and the dot.

@import lib/first

@step AfterNonterminal
----- A -> alpha B beta
After(B; A -> alpha B . beta)

@step AfterNullable
----- After(B; A -> alpha . C beta) , Nullable(C)
After(B; A -> alpha C . beta)

@step AdjacentInRule
----- A -> alpha B X beta
Adjacent(B; X)

@step AdjacentAfterNullable
----- After(B; A -> alpha C . X beta) , Nullable(C)
Adjacent(B; X)

@step LastInRule
----- A -> alpha B
Last(A; B)

@step LastBeforeNullable
----- After(B; A -> alpha C .) , Nullable(C)
Last(A; B)

@step FollowStart
-----
Follow(S; $)

@step FollowNeighbour
----- Adjacent(B; X) , First(X; a)
Follow(B; a)

@step FollowParent
----- Last(A; B) , Follow(A; a)
Follow(B; a)
