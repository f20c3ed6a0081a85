Counts bytes up to an end of input that reads as minus one
,+[>+<,+]>.
