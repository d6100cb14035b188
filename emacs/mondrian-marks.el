;;; mondrian-marks.el --- Light up Mondrian text as it plays  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The flash of what was sent.

;;; Code:

(require 'mondrian-connection)
(require 'mondrian-source)

(defface mondrian-flash
  '((t :inherit highlight))
  "Face for the text that has just been sent."
  :group 'mondrian)

(defvar mondrian--flash-seconds 0.2
  "How long the flash lasts.")

(defun mondrian--light (start end face priority)
  "Return a new overlay from START to END, with FACE and PRIORITY.
It does not grow over text typed beside it, and goes with its text."
  (let ((overlay (make-overlay start end nil t nil)))
    (overlay-put overlay 'face face)
    (overlay-put overlay 'priority priority)
    (overlay-put overlay 'evaporate t)
    overlay))

(defun mondrian--flash (start end)
  "Light the text from START to END for a moment."
  (run-at-time mondrian--flash-seconds nil #'delete-overlay
               (mondrian--light start end 'mondrian-flash 100)))

(provide 'mondrian-marks)
;;; mondrian-marks.el ends here
