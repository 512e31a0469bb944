"""The Z′ arithmetic coder of the DjVu specification."""

import numpy as np

from mrcdoc.imaging.kernels import kernel
from mrcdoc.support.arrays import Array, Integers

# The specification's adaptation table. Each state: the interval's step and the threshold for
# adapting (hexadecimal), and the next state after the likely bit and after the unlikely one.
# A state's lowest bit is its likely bit.
_TABLE = """
    8000 0000  84 145  8000 0000   3   4  8000 0000   4   3  6BBD 10A5   5   1  6BBD 10A5   6   2
    5D45 1F28   7   3  5D45 1F28   8   4  51B9 2BD3   9   5  51B9 2BD3  10   6  4813 36E3  11   7
    4813 36E3  12   8  3FD5 408C  13   9  3FD5 408C  14  10  38B1 48FD  15  11  38B1 48FD  16  12
    3275 505D  17  13  3275 505D  18  14  2CFD 56D0  19  15  2CFD 56D0  20  16  2825 5C71  21  17
    2825 5C71  22  18  23AB 615B  23  19  23AB 615B  24  20  1F87 65A5  25  21  1F87 65A5  26  22
    1BBB 6962  27  23  1BBB 6962  28  24  1845 6CA2  29  25  1845 6CA2  30  26  1523 6F74  31  27
    1523 6F74  32  28  1253 71E6  33  29  1253 71E6  34  30  0FCF 7404  35  31  0FCF 7404  36  32
    0D95 75D6  37  33  0D95 75D6  38  34  0B9D 7768  39  35  0B9D 7768  40  36  09E3 78C2  41  37
    09E3 78C2  42  38  0861 79EA  43  39  0861 79EA  44  40  0711 7AE7  45  41  0711 7AE7  46  42
    05F1 7BBE  47  43  05F1 7BBE  48  44  04F9 7C75  49  45  04F9 7C75  50  46  0425 7D0F  51  47
    0425 7D0F  52  48  0371 7D91  53  49  0371 7D91  54  50  02D9 7DFE  55  51  02D9 7DFE  56  52
    0259 7E5A  57  53  0259 7E5A  58  54  01ED 7EA6  59  55  01ED 7EA6  60  56  0193 7EE6  61  57
    0193 7EE6  62  58  0149 7F1A  63  59  0149 7F1A  64  60  010B 7F45  65  61  010B 7F45  66  62
    00D5 7F6B  67  63  00D5 7F6B  68  64  00A5 7F8D  69  65  00A5 7F8D  70  66  007B 7FAA  71  67
    007B 7FAA  72  68  0057 7FC3  73  69  0057 7FC3  74  70  003B 7FD7  75  71  003B 7FD7  76  72
    0023 7FE7  77  73  0023 7FE7  78  74  0013 7FF2  79  75  0013 7FF2  80  76  0007 7FFA  81  77
    0007 7FFA  82  78  0001 7FFF  81  79  0001 7FFF  82  80  5695 0000   9  85  24EE 0000  86 226
    8000 0000   5   6  0D30 0000  88 176  481A 0000  89 143  0481 0000  90 138  3579 0000  91 141
    017A 0000  92 112  24EF 0000  93 135  007B 0000  94 104  1978 0000  95 133  0028 0000  96 100
    10CA 0000  97 129  000D 0000  82  98  0B5D 0000  99 127  0034 0000  76  72  078A 0000 101 125
    00A0 0000  70 102  050F 0000 103 123  0117 0000  66  60  0358 0000 105 121  01EA 0000 106 110
    0234 0000 107 119  0144 0000  66 108  0173 0000 109 117  0234 0000  60  54  00F5 0000 111 115
    0353 0000  56  48  00A1 0000  69 113  05C5 0000 114 134  011A 0000  65  59  03CF 0000 116 132
    01AA 0000  61  55  0285 0000 118 130  0286 0000  57  51  01AB 0000 120 128  03D3 0000  53  47
    011A 0000 122 126  05C5 0000  49  41  00BA 0000 124  62  08AD 0000  43  37  007A 0000  72  66
    0CCC 0000  39  31  01EB 0000  60  54  1302 0000  33  25  02E6 0000  56  50  1B81 0000  29 131
    045E 0000  52  46  24EF 0000  23  17  0690 0000  48  40  2865 0000  23  15  09DE 0000  42 136
    3987 0000 137   7  0DC8 0000  38  32  2C99 0000  21 139  10CA 0000 140 172  3B5F 0000  15   9
    0B5D 0000 142 170  5695 0000   9  85  078A 0000 144 168  8000 0000 141 248  050F 0000 146 166
    24EE 0000 147 247  0358 0000 148 164  0D30 0000 149 197  0234 0000 150 162  0481 0000 151  95
    0173 0000 152 160  017A 0000 153 173  00F5 0000 154 158  007B 0000 155 165  00A1 0000  70 156
    0028 0000 157 161  011A 0000  66  60  000D 0000  81 159  01AA 0000  62  56  0034 0000  75  71
    0286 0000  58  52  00A0 0000  69 163  03D3 0000  54  48  0117 0000  65  59  05C5 0000  50  42
    01EA 0000 167 171  08AD 0000  44  38  0144 0000  65 169  0CCC 0000  40  32  0234 0000  59  53
    1302 0000  34  26  0353 0000  55  47  1B81 0000  30 174  05C5 0000 175 193  24EF 0000  24  18
    03CF 0000 177 191  2B74 0000 178 222  0285 0000 179 189  201D 0000 180 218  01AB 0000 181 187
    1715 0000 182 216  011A 0000 183 185  0FB7 0000 184 214  00BA 0000  69  61  0A67 0000 186 212
    01EB 0000  59  53  06E7 0000 188 210  02E6 0000  55  49  0496 0000 190 208  045E 0000  51  45
    030D 0000 192 206  0690 0000  47  39  0206 0000 194 204  09DE 0000  41 195  0155 0000 196 202
    0DC8 0000  37  31  00E1 0000 198 200  2B74 0000 199 243  0094 0000  72  64  201D 0000 201 239
    0188 0000  62  56  1715 0000 203 237  0252 0000  58  52  0FB7 0000 205 235  0383 0000  54  48
    0A67 0000 207 233  0547 0000  50  44  06E7 0000 209 231  07E2 0000  46  38  0496 0000 211 229
    0BC0 0000  40  34  030D 0000 213 227  1178 0000  36  28  0206 0000 215 225  19DA 0000  30  22
    0155 0000 217 223  24EF 0000  26  16  00E1 0000 219 221  320E 0000  20 220  0094 0000  71  63
    432A 0000  14   8  0188 0000  61  55  447D 0000  14 224  0252 0000  57  51  5ECE 0000   8   2
    0383 0000  53  47  8000 0000 228  87  0547 0000  49  43  481A 0000 230 246  07E2 0000  45  37
    3579 0000 232 244  0BC0 0000  39  33  24EF 0000 234 238  1178 0000  35  27  1978 0000 138 236
    19DA 0000  29  21  2865 0000  24  16  24EF 0000  25  15  3987 0000 240   8  320E 0000  19 241
    2C99 0000  22 242  432A 0000  13   7  3B5F 0000  16  10  447D 0000  13 245  5695 0000  10   2
    5ECE 0000   7   1  8000 0000 244  83  8000 0000 249 250  5695 0000  10   2  481A 0000  89 143
    481A 0000 230 246
"""
_STATES = np.array(
    [int(word, 16 if n % 4 < 2 else 10) for n, word in enumerate(_TABLE.split())]
).reshape(-1, 4)


def encode(decisions: Integers) -> bytes:
    contexts = np.zeros(int(decisions.max()) // 2 + 1, np.uint8)
    bits = np.zeros(16 * len(decisions) + 2, np.uint8)
    length = _code(decisions, contexts, bits, _STATES)
    return np.invert(np.packbits(bits[:length])).tobytes()


@kernel
def _code(decisions: Integers, contexts: Array, bits: Array, states: Integers) -> int:
    """Write the binary fraction that sums the unlikely bits' steps; the code is its complement."""
    width = pending = length = 0
    for decision in decisions:
        state = contexts[decision >> 1]
        split = width + states[state, 0]
        likely = decision & 1 == state & 1
        if likely and split < 0x8000:
            width = split
            continue
        split = min(split, 0x6000 + ((split + width) >> 2))
        if likely:
            if width >= states[state, 1]:
                contexts[decision >> 1] = states[state, 2]
            width = split
        else:
            contexts[decision >> 1] = states[state, 3]
            pending += 0x10000 - split
            width += 0x10000 - split
        while width >= 0x8000:
            _append(bits, length, pending >> 15)
            pending, width, length = pending << 1 & 0xFFFF, width << 1 & 0xFFFF, length + 1
    _append(bits, length, (pending + 0x7FFF) >> 15)
    return length + 1


@kernel
def _append(bits: Array, place: int, digit: int) -> None:
    while digit:
        digit += bits[place]
        bits[place] = digit & 1
        digit, place = digit >> 1, place - 1
