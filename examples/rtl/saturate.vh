// sat(x, bits) of docs/arithmetic.md, for a module that defines WIDE and FULL_RANGE.
function automatic signed [WIDE-1:0] sat(input signed [WIDE-1:0] x, input integer bits);
  reg signed [WIDE-1:0] high, low;
  begin
    high = (1 << (bits - 1)) - 1;
    low  = FULL_RANGE ? -high - 1 : -high;
    sat  = x > high ? high : x < low ? low : x;
  end
endfunction
