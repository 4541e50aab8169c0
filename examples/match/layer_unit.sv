// A layer unit with habits that no design key describes. It takes the place of rtl/layer_unit.sv.
module layer_unit #(
    parameter integer LANES = refmodel_pkg::ROW_WEIGHT
) (
    input  wire [  LANES-1:0] used,
    input  wire [LANES*8-1:0] old_posterior,
    input  wire [LANES*6-1:0] old_c2v,
    output reg  [LANES*6-1:0] v2c,
    output reg  [LANES*6-1:0] c2v,
    output reg  [LANES*8-1:0] posterior
);
  always @* begin : row
    integer k, j;
    reg signed [9:0] p, t[0:LANES-1];
    reg signed [5:0] q[0:LANES-1], r;
    reg [4:0] size[0:LANES-1], least, g;
    reg odd;
    reg [LANES*6-1:0] all_q, all_r;
    reg [LANES*8-1:0] all_p;

    for (k = 0; k < LANES; k = k + 1) begin
      p = $signed(old_posterior[k*8+:8]);
      t[k] = p == 127 || p == -127 ? p : p - $signed(old_c2v[k*6+:6]);
      q[k] = t[k] > 31 ? 31 : t[k] < -31 ? -31 : t[k];
      size[k] = q[k][5] ? ~q[k][4:0] : q[k][4:0];
      all_q[k*6+:6] = used[k] ? q[k] : 0;
    end

    for (k = 0; k < LANES; k = k + 1) begin
      least = 31;
      odd   = 0;
      for (j = 0; j < LANES; j = j + 1)
        if (j != k && used[j]) begin
          if (size[j] < least) least = size[j];
          odd = odd ^ q[j][5];
        end
      g = least - (least >> 3);
      r = !used[k] ? 0 : odd ? -{1'b0, g} : {1'b0, g};
      p = t[k] + r;
      all_r[k*6+:6] = r;
      all_p[k*8+:8] = !used[k] ? 0 : p > 127 ? 127 : p < -127 ? -127 : p;
    end
    {v2c, c2v, posterior} = {all_q, all_r, all_p};
  end
endmodule
