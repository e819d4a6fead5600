! A Kuramoto network for AUTO-07p, with exact derivatives.
!
! U holds the phases of all nodes but node 0. PAR(1) is in proportion to 1/K, and PAR(2)
! multiplies the weight of the first edge.

module mesh_data
  implicit none
  integer, allocatable :: source(:), sink(:)
  double precision, allocatable :: weight(:), power(:)
contains
  ! A run that restarts from a fold does not call STPNT, so the data are read on first use.
  subroutine load(ndim)
    integer, intent(in) :: ndim
    integer :: file, edges

    open (newunit=file, file='mesh.bin', access='stream', status='old')
    read (file) edges
    allocate (source(edges), sink(edges), weight(edges), power(ndim))
    read (file) source, sink, weight, power
    close (file)
  end subroutine load
end module mesh_data

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use mesh_data
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: theta(0:ndim), surplus(0:ndim), angle, w, stiffness
  integer :: e, i, j

  if (.not. allocated(power)) call load(ndim)
  theta = [0d0, u]
  surplus = [0d0, par(1) * power]
  if (ijac > 0) dfdu = 0
  if (ijac == 2) dfdp(:, 2) = 0
  do e = 1, size(weight)
    i = source(e)
    j = sink(e)
    angle = theta(i) - theta(j)
    w = merge(par(2), 1d0, e == 1) * weight(e)
    surplus(i) = surplus(i) - w * sin(angle)
    surplus(j) = surplus(j) + w * sin(angle)
    if (ijac == 0) cycle

    stiffness = w * cos(angle)
    if (i > 0) dfdu(i, i) = dfdu(i, i) - stiffness
    if (j > 0) dfdu(j, j) = dfdu(j, j) - stiffness
    if (i > 0 .and. j > 0) then
      dfdu(i, j) = stiffness
      dfdu(j, i) = stiffness
    end if
    if (ijac == 2 .and. e == 1) then
      if (i > 0) dfdp(i, 2) = -weight(e) * sin(angle)
      if (j > 0) dfdp(j, 2) = weight(e) * sin(angle)
    end if
  end do
  f = surplus(1:)
  if (ijac == 2) dfdp(:, 1) = power
end subroutine func

! At K = ∞ all phases are equal, and the first edge is out of service.
subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  u = 0
  par(1:2) = 0
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
