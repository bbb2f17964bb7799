# Lexical-functional grammars: c-structure and f-structure in one pass, with prediction filtered by the REACH table.
#
# Source: "Efficiency Considerations for LFG-Parsers - Incremental and Table-Lookup Techniques", on a chart in place of
# its backtracking.
# Items: [ A -> alpha . beta , u , i , j ] says that alpha derives the words from i to j and gives A the f-structure u.
# [ A , u , i , j ] is a whole constituent, and [ Solution , S , u , 0 , length ] one that is complete and coherent.
# In a large chart, an item has only that part of its f-structure at which a later step looks.
# Time: O(n^3) steps for each pair of such parts; their number can be exponential in n.

@import lib/follow
@import lib/reach

@option packAbove 5000

@var u v : features

# The REACH table. Reaches(B -> . gamma; C) says that the rule can begin with a C. Words come in through
# Opens(C -> . gamma; a), which holds for each entry of the lexicon, so that the table does not grow with it.

@step ReachTable
----- NullableBefore(B -> alpha . A beta) , Reach(A; C)
Reaches(B -> . alpha A beta; C)

@step Lexicon
----- NullableBefore(C -> alpha . a beta)
Opens(C -> . alpha a beta; a)

@step Vocabulary
----- A -> alpha a beta
Word(a)

# The lexicon is looked up first: nothing is predicted unless all words are known.

@step LookUpFirst
-----
KnownUpTo(0)

@step LookUpNext
[ a , i , j ]
----- KnownUpTo(i) , Word(a)
KnownUpTo(j)

@step LookUpCategory
----- Lookahead(a; j) , Opens(C -> . gamma; a)
CategoryAt(C; j)

@step Init
----- KnownUpTo(length)
Awaited(S; 0)

@step Await
[ A -> alpha . B beta , u , i , j ]
-----
Awaited(B; j)

@step PredictPhrase
----- Awaited(B; j) , CategoryAt(C; j) , Reaches(B -> . gamma; C)
[ B -> . gamma , EnterPacked(B -> gamma) , j , j ]

@step PredictWord
----- Awaited(B; j) , Lookahead(a; j) , Opens(B -> . gamma; a)
[ B -> . gamma , EnterPacked(B -> gamma) , j , j ]

# An LFG has no empty rule, but a plain context-free grammar can.

@step PredictEmpty
----- Awaited(B; j) , NullableBefore(B -> gamma .) , Lookahead(a; j) , Follow(B; a)
[ B -> . gamma , EnterPacked(B -> gamma) , j , j ]

@step Scan
[ A -> alpha . a beta , u , i , j ]
[ a , j , k ]
-----
[ A -> alpha a . beta , u , i , k ]

@step Reduce
[ A -> gamma . , u , i , j ]
-----
[ A , LeaveRule(A -> gamma; u) , i , j ]

@step Complete
[ A -> alpha . B beta , u , i , j ]
[ B , v , j , k ]
-----
[ A -> alpha B . beta , Attach(u; v) , i , k ]

@step Check
[ S , u , 0 , length ]
-----
[ Solution , S , Solve(u) , 0 , length ]

@goal [ Solution , S , u , 0 , length ]
