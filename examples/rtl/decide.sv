// The hard decisions of COUNT posteriors.
module decide #(
    parameter integer COUNT = 1,
    parameter integer BITS = refmodel_pkg::POSTERIOR_BITS,
    parameter integer ZERO_IS = refmodel_pkg::ZERO_IS
) (
    input  wire [COUNT*BITS-1:0] posterior,
    output reg  [     COUNT-1:0] hard
);
  always @* begin : each
    integer k;
    reg [COUNT-1:0] bits;
    for (k = 0; k < COUNT; k = k + 1)
      bits[k] = posterior[k*BITS+:BITS] == 0 ? ZERO_IS : posterior[k*BITS+BITS-1];
    hard = bits;
  end
endmodule
