# The schema `lfg` with Earley's predictor in place of the REACH table, to measure what that saves.

@option packAbove 5000

@var u v : features

@step Init
-----
Awaited(S; 0)

@step Await
[ A -> alpha . B beta , u , i , j ]
-----
Awaited(B; j)

@step Predict
----- Awaited(B; j) , B -> gamma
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
