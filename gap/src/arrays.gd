#! @Chapter Hadamard matrices

#! @Arguments factors
#! @Returns the nonzero squares of GF(q), a skew difference set.
#! @Description
#! The group must be Z_p x ... x Z_p, of order q = 3 mod 4. Coordinates are as for
#! SDSSemilinearGroup.
DeclareGlobalFunction("SDSPaleyToddSet");

#! @Arguments factors, blocks
#! @Returns the Hadamard matrix of order 4v that a difference family gives.
#! @Description
#! The array takes four blocks with n = v, and the first skew one moves to the front. Three blocks
#! with n = (3v - 1)/4 get the Paley-Todd set in front, and two with n = (v - 1)/2 get it twice.
#! Let Zi have -1 at (x, y) if y - x is in block i and 1 elsewhere, let Ti be its transpose, and
#! let R be the back-diagonal. The matrix, which is skew if the first block is, is
#!
#!      Z0     Z1 R    Z2 R    Z3 R
#!     -Z1 R   Z0     -T3 R    T2 R
#!     -Z2 R   T3 R    Z0     -T1 R
#!     -Z3 R  -T2 R    T1 R    Z0
DeclareGlobalFunction("SDSGoethalsSeidelMatrix");

#! @Arguments matrix
#! @Returns whether <A>matrix</A> is square, has entries 1 and -1, and has orthogonal rows.
DeclareGlobalFunction("SDSIsHadamardMatrix");

#! @Arguments matrix
#! @Returns whether <A>matrix</A> is a Hadamard matrix H with H + H^T = 2I.
DeclareGlobalFunction("SDSIsSkewHadamardMatrix");
