"""The codes that a plane starts with (specs/huffman.md, H.10)."""

import numpy as np

from sfpure.arrays import read_only

# One hexadecimal digit a symbol: the length of its word. Sixteen tables, the modes, the scans.
BUILT_IN = tuple(
    read_only(np.array([int(digit, 16) for digit in lengths], np.int64))
    for lengths in (
        "42588dee479dddd59ddddd58caddd68ddddd59ddddd479dddd36adddd46cdddd35bdddd",
        "336bbddd5addddd5cddddd59ddddd3bbdddd27adddd37adddd4addddd5dddddd69ddddd",
        "2dddddddddddddd25ddddd26d7ddd34dddddddddddddddddddddddddddddddddddddddc",
        "427ddeee49ddeee49deeee39eeeee28deeee38deeee5bdeeee8cdeeeeadeeeeecddeeee",
        "6268bcdd47bcddd37bdddd38adddd38cdddd37bdddd48bcddd59cdddd7cddddd8cddddd",
        "62458cdd358cddd469cddd369cddd368cddd479cddd69cdddd7acdddd9ccdddd9cddddd",
        "726adddd37cdddd28cdddd38cdddd38cdddd49ddddd7bdddddaddddddcddddddcdddddd",
        "3249cddd36adddd27acddd37acddd6adcdddddcddddabdddddcddddddacdddddddddddd",
        "7246addd359cddd269cddd369dddd48bcddd69cdddd9cdddddacdddddbddddddcdddddd",
        "723358bc3568bdd4579ccd467accd578acdd689bddd79accdd8abcdddacccdddacddddd",
        "72359cdd246bddd357bddd479cddd79bddddacdddddbcdddddcddddddcddddddddddddd",
        "722359cd3558bdd457acdd679bddd8accdddaccddddbcdddddcddddddccdddddccddddd",
        "922346ad3457add5779cdd7aacdddaccddddcdddddddddddddddddddddddddddddddddd",
        "8232348c55558bd6778acd8aabccdbcccdddccddddddcdddddcddddddcddddddddddddd",
        "a233345745578ac5679acd589acdd69abbcd8aabcdd8bbccdd9bcddddbddddddbdddddd",
        "a3322359666679c8999acdbccccddcddddddcddddddcddddddddddddddddddddddddddd",
        "2cc99cc69cda8a58a888d778c68bd4d6955cd56ad45ac4568669c566c88ac4558",
        "122",
    )
)
