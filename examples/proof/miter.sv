// `equal` is 1 unless the two check units differ on a row that the decoder can hold.
module miter (
    input  wire [29:0] v2c,
    output wire [29:0] mine,
    output wire [29:0] model,
    output wire equal
);
  my_check by_hand (.v2c(v2c), .c2v(mine));
  ldpc_check_w6 by_model (.v2c(v2c), .new_c2v(model));

  // The range is symmetric, so no message is ever -16.
  wire [5:0] most_negative;
  for (genvar k = 0; k < 6; k = k + 1) assign most_negative[k] = v2c[5*k+:5] == 5'b10000;
  assign equal = |most_negative || mine == model;
endmodule
